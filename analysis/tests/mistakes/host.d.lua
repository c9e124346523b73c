---@meta

---@alias Mode
---| "walk"
---| "run" # twice as fast

---@class Entity
---@field name string
---@field position { x: number, y: number }
---@field owner? Player
local Entity = {}

---@param mode Mode
---@param steps? integer
function Entity:move(mode, steps) end

---@class (exact) Player: Entity
---@field health number How much is left.
---@field items Item[]
---@field stats table<string, number>
local Player = {}

---@param amount number
---@return boolean survived
function Player:hurt(amount) end

---@class Item
---@field weight number

---@type Player
player = nil

world = {}

---@param name string
---@return Entity? entity # if there is one
---@return string? reason
function world.find(name) end

---@param callback fun(entity: Entity, seconds: number)
function world.on_tick(callback) end

---@param item Item
function world.drop(item) end

---@generic T
---@param list T[]
---@return T
function pick(list) end

---@overload fun(x: number, y: number)
---@param entity Entity
function look(entity) end

---@param ... any
function log(...) end

---@param text string
---@return string
function string.trim(text) end
