"""The pass that lays statements out as declarations: imports, loops and scenarios."""
