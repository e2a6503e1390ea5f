"""A lab's work beyond one run. `lab.Lab` is the way in; every module below it takes a `context.LabContext`."""
