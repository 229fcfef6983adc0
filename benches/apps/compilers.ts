// The reference app under two compilers that run in JavaScript: the React Compiler through Babel, and Vue's.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { installOnce } from '../harness/packages.ts'
import { writeReferenceApp } from './reference.ts'

const template = fileURLToPath(new URL('compilers', import.meta.url))

type Size = Parameters<typeof writeReferenceApp>[1]

function writeBase(root: string, size: Size, imports: string, plugins: string): void {
  writeReferenceApp(root, size)
  cpSync(template, root, { recursive: true })
  installOnce(root)
  writeFileSync(
    join(root, 'vite.config.js'),
    `import { fileURLToPath } from 'node:url'
${imports}

export default {
  plugins: [${plugins}],
  resolve: { alias: { '@': fileURLToPath(new URL('./src', import.meta.url)) } },
}
`,
  )
}

export function writeReactCompilerApp(root: string, size: Size): void {
  const imports = `import babel from '@rolldown/plugin-babel'
import react, { reactCompilerPreset } from '@vitejs/plugin-react'`
  writeBase(root, size, imports, 'react(), babel({ presets: [reactCompilerPreset()] })')
}

/** The component in `tsx` as a single-file component, with imported prop types and with `sass` as its scoped style. */
function card(name: string, tsx: string, sass: string | undefined): string {
  const find = (pattern: RegExp): string => pattern.exec(tsx)![0]
  const format = find(/format\d+/)
  return `<script setup lang="ts">
import { computed, ref } from 'vue'
import { ${format} } from '@/utils'
import { Status, type Filter, type Row } from '@/model'
${find(/import \{ useRows.*/)}

const { title = '${name}', filter } = defineProps<{ title?: string; filter?: Filter }>()
const emit = defineEmits<{ select: [row: Row] }>()
${find(/\nfunction [^]*(?=\nexport function)/)}
const rows = ${find(/useRows\d+/)}()
const open = ref(false)
const total = computed(() => ${find(/(?<=\(\) => )card.*(?=,\n)/)})
</script>

<template>
  <p v-if="!open" id="${name}" class="card" @click="open = true">{{ title }} v0 {{ ${format}(total) }}</p>
  <section v-else id="${name}" class="card" data-open>
    <h2 class="title" @click="open = false">{{ title }} v0</h2>
    <ul>
      <li v-for="row in rows" :key="row.id" @click="emit('select', row)">
        <span>{{ row.id }}</span>
        <b>{{ ${format}(row.amount) }}</b>
      </li>
    </ul>
  </section>
</template>
${sass ? `\n<style scoped lang="scss">\n${sass}</style>\n` : ''}`
}

const component = (script: string, markup: string): string =>
  `<script setup lang="ts">\n${script}\n</script>\n\n<template>\n${markup}\n</template>\n`

const tags = (names: string[]): string => names.map((name) => `<${name} />`).join('\n')

export function writeVueApp(root: string, size: Size): void {
  writeBase(root, size, `import vue from '@vitejs/plugin-vue'`, 'vue()')
  const write = (path: string, text: string): void => writeFileSync(join(root, path), text)
  const take = (path: string): string => {
    const text = readFileSync(join(root, path), 'utf8')
    rmSync(join(root, path))
    return text
  }

  const features = readdirSync(join(root, 'src/features'))
  for (const feature of features) {
    const dir = `src/features/${feature}`
    const files = readdirSync(join(root, dir))
    const names = files.flatMap((file) => /^Card\w+(?=\.tsx$)/.exec(file) ?? [])
    for (const name of names) {
      const sheet = `${name}.module.scss`
      const sass = files.includes(sheet) ? take(`${dir}/${sheet}`) : undefined
      write(`${dir}/${name}.vue`, card(name, take(`${dir}/${name}.tsx`), sass))
    }
    const hook = take(`${dir}/useRows.ts`)
    write(`${dir}/useRows.ts`, hook.replace(/.*'react'\n/, '').replace(/useState.*/, 'rows'))
    write(`${dir}/index.ts`, names.map((name) => `export { default as ${name} } from './${name}.vue'\n`).join(''))
    take(`${dir}/Page.tsx`)
    write(
      `${dir}/Page.vue`,
      component(`import { ${names.join(', ')} } from './index'`, `<div>\n${tags(names)}\n</div>`),
    )
  }

  const pages = features.map((feature) => feature.replace('feature', 'Page'))
  const imports = features.map((feature, index) => `import ${pages[index]} from './features/${feature}/Page.vue'\n`)
  take('src/App.tsx')
  write(
    'src/App.vue',
    component(
      `${imports.join('')}\nconst title = import.meta.env.VITE_TITLE`,
      `<main>\n<h1>{{ title }}</h1>\n${tags(pages)}\n<footer id="ready">ready</footer>\n</main>`,
    ),
  )
  take('src/main.tsx')
  write(
    'src/main.ts',
    `import { createApp } from 'vue'\nimport App from './App.vue'\n\ncreateApp(App).mount('#root')\n`,
  )
  write('index.html', take('index.html').replace('main.tsx', 'main.ts'))
}
