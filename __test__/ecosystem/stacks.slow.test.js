import { ON_NODE_24, PINNED, testStack } from './stack.js'
import { babelPlugins, onReact3 } from './stacks/babel.js'
import devtools from './stacks/devtools.js'
import preact from './stacks/preact.js'
import { react, reactBabel, reactBabelConfig, reactCompiler, reactSwc, reactWithSvgr } from './stacks/react.js'
import solid from './stacks/solid.js'
import { inspected, lessAndPostcss, lightning, tailwind3 } from './stacks/styles.js'
import svelte from './stacks/svelte.js'
import { unplugins } from './stacks/unplugins.js'
import vue, { importedVue, requiredVue } from './stacks/vue.js'

const stacks = {
  'Vue with JSX, UnoCSS, auto-imports and components': vue,
  'React with Babel and its compiler, TanStack Router, MDX, SVGR, Tailwind 4 and tsconfig paths': react,
  'plugin-react 4 with its babel option': reactBabel(4),
  'plugin-react 5 with its babel option': reactBabel(5),
  'plugin-react 5 where Babel looks for its config': reactBabelConfig,
  'plugin-react 6 with its compiler option': reactCompiler,
  'plugin-react 4.2 and SVGR 3': reactWithSvgr,
  'plugin-react-swc 3': reactSwc(PINNED),
  'plugin-react-swc 4': reactSwc(),
  'Emotion, styled-components and Lingui': babelPlugins,
  'Emotion, styled-components, Lingui and SVGR under plugin-react 3': onReact3,
  'auto-imports, components, icons, SVG and i18n': unplugins(ON_NODE_24),
  'auto-imports, components, icons, SVG and i18n in old versions': unplugins(PINNED),
  'plugin-vue 4.2, required': requiredVue('plugin-vue-4.2'),
  'plugin-vue 5.0, required': requiredVue('plugin-vue-5.0'),
  'plugin-vue 6.0.1, whose file has another extension': importedVue('plugin-vue-6.0.1'),
  Svelte: svelte,
  Solid: solid,
  Preact: preact,
  'Less, Autoprefixer and postcss-nested': lessAndPostcss,
  'Lightning CSS': lightning,
  'Tailwind 3': tailwind3,
  'vite-plugin-inspect': inspected,
  "Vue DevTools' plugins": devtools,
}

for (const [name, stack] of Object.entries(stacks)) testStack(name, stack)
