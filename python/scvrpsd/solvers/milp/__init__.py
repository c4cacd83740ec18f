"""The paper's exact models: built as arrays, solved by HiGHS, or written as LP files."""
