"""The host interface, the network board and Ethernet."""
