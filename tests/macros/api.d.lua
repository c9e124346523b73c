---@meta

app = {}

app.log = {}

---@param level? integer
---@param ... string
function app.log.write(level, ...) end

---@type (number?)[]
app.sizes = nil

---@param text string
---@return integer
---@return boolean
function parse(text) end

---@type table
request = nil
