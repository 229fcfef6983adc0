// Preloaded into a server: counts its calls into the addon, which `globalThis.addonCalls` then holds by name.
const { readdirSync } = require('node:fs')
const { join } = require('node:path')

const checkout = join(__dirname, '../..')
const addon = require(
  join(
    checkout,
    readdirSync(checkout).find((name) => name.endsWith('.node')),
  ),
)
const calls = (globalThis.addonCalls = {})

function count(owner, name) {
  const { value: real } = Object.getOwnPropertyDescriptor(owner, name)
  if (typeof real !== 'function' || name === 'constructor') return
  owner[name] = function (...given) {
    calls[name] = (calls[name] ?? 0) + 1
    return real.apply(this, given)
  }
}

for (const [name, value] of Object.entries(addon)) {
  if (/^[a-z]/.test(name)) count(addon, name)
  else for (const method of Object.getOwnPropertyNames(value.prototype ?? {})) count(value.prototype, method)
}
