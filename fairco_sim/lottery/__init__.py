"""Real draws, in one go or `rolling`, with their commitments and receipts."""
