"""The public ways to play many rounds and reopen them: experiments, with findings in words."""
