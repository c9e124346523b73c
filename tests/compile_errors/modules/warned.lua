return require "odd"
