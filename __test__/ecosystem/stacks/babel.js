import { ON_NODE_24, PINNED } from '../stack.js'
import { COUNTER } from './react.js'

const catalog = (entries) =>
  Object.entries(entries)
    .map(([id, text]) => `#. js-lingui-explicit-id\nmsgid "${id}"\nmsgstr "${text}"\n`)
    .join('\n')

const linguiConfig = (more) => `import { formatter } from '@lingui/format-po'
  export default {
    locales: ['en', 'fr', 'de'],
    sourceLocale: 'en',
    catalogs: [{ path: '<rootDir>/locales/{locale}', include: ['.'] }],
    format: formatter({ lineNumbers: false }),
    ${more},
  }`

/** `call` is a list of Vite plugins that run Babel with `plugins`. */
const stackOf = (imports, call) => ({
  config: `${imports}
    import { lingui } from '@lingui/vite-plugin'
    const { CHANGED, UNKNOWN } = process.env
    const rewrite = () => ({ visitor: { JSXText: ({ node }) => void (node.value = node.value.replace('old', UNKNOWN)) } })
    const plugins = [
      ['@emotion', { autoLabel: 'always', labelFormat: CHANGED ? 'changed' : 'usual' }],
      ['styled-components', { namespace: CHANGED ? 'changed' : 'usual' }],
      '@lingui/babel-plugin-lingui-macro',
      ...(UNKNOWN ? [rewrite] : []),
    ]
    const include = ['react-dom/client', '@emotion/styled/base', 'styled-components', '@lingui/core']
    export default { optimizeDeps: { include }, plugins: [${call}, lingui()] }`,
  files: {
    'lingui.config.js': linguiConfig(`fallbackLocales: { fr: 'de' }`),
    'main.tsx': `import { createRoot } from 'react-dom/client'
      import Counter from './Counter'
      import Emotion from './Emotion'
      import Styled from './Styled'
      import said from './said'
      import { messages } from './locales/fr.po'
      // Each id is a hash of the package's name, which the first page keeps for the others to compare with.
      const sameAsFirst = (key: string, id: string) => String((localStorage[key] ??= id) === id)
      createRoot(document.getElementById('root')!).render(<>
        <Counter />
        <p data-shows="labels">{/changed|usual/.exec(String(Emotion.__emotion_styles))} {/changed|usual/.exec(Styled.styledComponentId)}</p>
        <p data-shows="sameIds">{sameAsFirst('emotion', String(Emotion))} {sameAsFirst('styled', Styled.styledComponentId.split('__').at(-1))}</p>
        <p data-shows="macro">{said}</p>
        <p data-shows="catalog">{String(messages.own)} {String(messages.lacking)}</p>
      </>)`,
    'Counter.tsx': COUNTER,
    'Emotion.tsx': `import styled from '@emotion/styled'; const Box = styled.p\`top: 0\`; export default Box`,
    'Styled.tsx': `import styled from 'styled-components'; const Box = styled.p\`top: 0\`; export default Box`,
    'said.ts': `import { i18n as core } from '@lingui/core'; import { t } from '@lingui/core/macro'
      core.loadAndActivate({ locale: 'en', messages: { word: ['core'] } })
      export default t({ id: 'word' })`,
    'own.js': `export const i18n = { _: () => 'own' }`,
    'locales/en.po': catalog({ own: 'source', lacking: 'source' }),
    'locales/fr.po': catalog({ own: 'old', lacking: '' }),
  },
  page: { counter: 'old 0', labels: 'usual usual', sameIds: 'true true', macro: 'core', catalog: 'old source' },
  hits: [/Counter/, /Emotion/, /Styled/, /said/, /fr\.po/],
  edits: [{ files: { 'Counter.tsx': ['old', 'new'] }, page: { counter: 'new 1' } }],
  changes: [
    {
      files: { 'package.json': ['site', 'other'], 'locales/de.po': catalog({ lacking: 'fallback' }) },
      page: { sameIds: 'false false', catalog: 'old fallback' },
    },
    {
      files: { 'lingui.config.js': linguiConfig(`runtimeConfigModule: ['/own.js', 'i18n']`) },
      page: { macro: 'own', catalog: 'old source' },
    },
    {
      files: { 'locales/en.po': catalog({ own: 'source', lacking: 'edited' }) },
      env: { CHANGED: '1' },
      page: { labels: 'changed changed', catalog: 'old edited' },
    },
  ],
})

const current = stackOf(
  `import babel from '@rolldown/plugin-babel'; import react from '@vitejs/plugin-react'`,
  'react(), babel({ plugins })',
)

export const babelPlugins = {
  ...current,
  ...ON_NODE_24,
  changes: [
    ...current.changes,
    { env: { UNKNOWN: 'odd' }, page: { counter: 'odd 0' }, live: [/Counter/], hits: [/fr\.po/] },
  ],
}

const pinned = stackOf(
  `import react from '@vitejs/plugin-react'; import svgr from 'vite-plugin-svgr'`,
  'react({ babel: { plugins } }), svgr()',
)

export const onReact3 = {
  ...pinned,
  ...PINNED,
  // Its footer for React Refresh imports a URL that is computed.
  lane: 'vite',
  files: {
    ...pinned.files,
    'main.tsx': `import Icon from './icon.svg?react'; window.icon = Icon\n${pinned.files['main.tsx']}`,
    'icon.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  },
  hits: [...pinned.hits, /icon\.svg/],
}
