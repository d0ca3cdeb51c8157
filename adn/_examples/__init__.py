"""The paper's worked examples, and synthetic colonies."""
