"""True orders: making one for a shuffle, and scoring a result against one."""
