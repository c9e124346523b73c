local cart = require "cart"
return cart.totl({ 1, 2 })
