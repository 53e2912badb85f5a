"""One module for each tool: its declaration, and its read -> compute -> write."""
