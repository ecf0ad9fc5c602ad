"""What any stage may need of the process and the machine: bundled files, kernels, locks and progress reports."""
