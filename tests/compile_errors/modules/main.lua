return require "broken", require "odd"
