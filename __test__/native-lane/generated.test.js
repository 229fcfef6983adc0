import { testGenerated } from './rig/generated.js'

testGenerated('7.3', 1, 1, 200)
testGenerated('8.4', 1, 1, 200)
