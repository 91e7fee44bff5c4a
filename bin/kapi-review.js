#!/usr/bin/env node
process.argv.splice(2, 0, "review");
await import("./kapi.js");
