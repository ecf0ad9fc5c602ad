"""A file's own calendar: what each of its dates stands for, and how its figures fall into our periods."""
