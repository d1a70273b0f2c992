"""Run folders: raw counts that survive a crash, and what is drawn from them."""
