"""The paper's integer programming models: built as arrays, and solved by HiGHS."""
