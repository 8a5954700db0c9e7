"""The three uses of the app: what each shows, and which work its controls ask for."""
