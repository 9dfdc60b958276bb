"""The web page, in real Chromium and over plain HTTP."""
