"""What any stage may need of the process and the machine: bundled files, locks and progress reports."""
