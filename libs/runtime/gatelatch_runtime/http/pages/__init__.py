"""What the console and the hosted pages share: the stylesheet, the page headers, cookies and CSRF."""
