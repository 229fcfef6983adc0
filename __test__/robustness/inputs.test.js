import { testInputs } from './rig/inputs.js'
import { STYLE_ROWS } from './rig/style-rows.js'
import { TRUST_ROWS } from './rig/trust-rows.js'

testInputs('a stylesheet follows', STYLE_ROWS)
testInputs('a trusted hook follows', TRUST_ROWS)
