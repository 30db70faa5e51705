"""An app's trip through the browser: the tickets that it leaves with, and the codes that it gets back."""
