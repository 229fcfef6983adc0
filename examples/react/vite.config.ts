import react from '@vitejs/plugin-react'
import { defineConfig } from 'vite'
import preheat from 'vite-plugin-preheat'

export default defineConfig({ plugins: [react(), preheat()] })
