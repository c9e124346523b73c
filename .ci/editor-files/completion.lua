-- Prints what lua-language-server offers after each text, in a folder: completion.lua FOLDER TEXT...
local client = require "client"
local folder = ...

client.start(folder, { window = { workDoneProgress = false } })
for number, text in ipairs { select(2, ...) } do
  local script = client.open(("%s/script%d.lua"):format(folder, number), "lua", text)
  -- It answers this only when it has read the folder.
  client.request("textDocument/foldingRange", { textDocument = script })
  client.request("workspace/symbol", { query = "" })
  local position = { line = 0, character = #text }
  local labels = {}
  for _, item in ipairs(client.request("textDocument/completion", { textDocument = script, position = position }).items) do
    -- The first kind is a word from the text, which needs no definitions.
    if item.kind ~= 1 then labels[#labels + 1] = item.label end
  end
  table.sort(labels)
  print(text, table.concat(labels, "; "))
end
client.stop()
