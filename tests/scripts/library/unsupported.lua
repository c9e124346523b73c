-- What compiled code cannot offer is a clear error.
print(pcall(debug.sethook, print, "c"))
print(select(2, pcall(function() return (debug.getlocal(1, 1)) end)):match("'debug.*"))
print(pcall(debug.setupvalue, print, 1, 1))
print(package.loadlib("library.so", "open"))
