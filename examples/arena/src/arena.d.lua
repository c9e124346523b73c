---@meta

--- One side of the duel.
---@class Fighter
---@field health integer
---@field potions integer
--- Takes health away, down to 0.
---@field hurt fun(self: Fighter, amount: integer)
---@field heal fun(self: Fighter, amount: integer)

---@type Fighter
hero = nil

---@param text string
function say(text) end

---@type Fighter
troll = nil
