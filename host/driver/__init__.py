"""From doubles to the machine's words and back, and the engines that compute forces."""
