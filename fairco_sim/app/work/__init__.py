"""What the app asks of the library. It runs in the workers, and knows nothing of Shiny."""
