"""What the machine's parts are made of: the tree, counters, links, and the words on them."""
