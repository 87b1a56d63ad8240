"""Links, the host interface, the network board and Ethernet."""
