"""What every timed part of the machine is made of: counters, processes and links."""
