require("spin")()
