"""`specc app`: a local web app on a project folder. Nothing in this package is public.

It uses specc only as any other program can, through the names in `specc.__all__` and through the
command line. `server` starts it, `guards` checks every request, `project` holds the folder and the
spec, and `shell` lays out the page around the tabs.
"""
