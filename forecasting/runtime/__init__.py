"""What any stage may need of the process and the machine: bundled files, devices, kernels, imports, locks and progress."""
