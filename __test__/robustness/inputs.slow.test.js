import { testInputs } from './rig/inputs.js'
import { STYLE_ROWS } from './rig/style-rows.js'
import { TRUST_ROWS } from './rig/trust-rows.js'

for (const major of [6, 7])
  testInputs(`on Vite ${major}, a result follows`, [...STYLE_ROWS, ...TRUST_ROWS], `versions/vite${major}`)
