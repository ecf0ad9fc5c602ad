"""What any stage may need of the process and the machine, such as devices, compiled kernels, locks and progress."""
