"""A whole machine as RTL: the chips of `grape6.rtl`, with all that lies between them and a host."""
