---@meta

---@alias Meters number

---@alias Order "wait"|{ Go: Point }|{ Say: [string, integer] }|{ Give: { item: string } }

--- Someone in the game.
---@class Player
---@field name string
--- From 0 to 100.
---@field health number
---@field position Point
---@field new fun(name: string): Player
--- Gives the new health.
---@field heal fun(self: Player, amount: number, limit?: number): number
---@field hit fun(self: Player, other: Player)
---@field obey fun(self: Player, order: Order)
---@field title fun(self: Player): string
---@field visit fun(self: Player, visitor: function): any

---@class Point
---@field x number
---@field y number

---@class Tree
---@field ["end"] integer
---@field children Tree[]?
---@field type Meters?

---@type Player
player = nil

---@param name string
---@return Player
function spawn(name) end

---@type Tree
tree = nil
