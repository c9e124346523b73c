-- What compiled code cannot offer is a clear error.
print(pcall(debug.sethook, print, "l"))
print(pcall(debug.getlocal, 1, 1))
print(pcall(debug.setupvalue, print, 1, 1))
print(package.loadlib("library.so", "open"))
