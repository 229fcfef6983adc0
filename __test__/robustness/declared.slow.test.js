import { DECLARED_ROWS } from './rig/declared-rows.js'
import { testInputs } from './rig/inputs.js'

testInputs('a hook with declared inputs follows', DECLARED_ROWS)
