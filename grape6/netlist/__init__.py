"""The pipelines as operators and wires, and compiled code that evaluates them."""
