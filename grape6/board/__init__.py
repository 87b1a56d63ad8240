"""Chips, modules and processor boards, and the adders that join them."""
