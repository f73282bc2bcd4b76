# The events of release 0.2, for any method. The same line does the same in a config of your own.
release: 0.2
