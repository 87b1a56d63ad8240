"""One host's library: from doubles to the machine's words and back, scales and retries."""
