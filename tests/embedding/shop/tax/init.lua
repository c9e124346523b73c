return { rate = function() return 0.25 end }
