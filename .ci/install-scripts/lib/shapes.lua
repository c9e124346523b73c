local square = require("lib.square")

return { name = ..., area = function(shape) return (square(shape.side)) end }
