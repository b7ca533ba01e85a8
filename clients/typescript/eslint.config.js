import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { rules: { eqeqeq: ['error', 'always', { null: 'ignore' }], 'no-eval': 'error', 'no-var': 'error', 'prefer-const': 'error' } },
  { files: ['**/*.js'], languageOptions: { globals: globals.nodeBuiltin } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    // The package must load where there is no Node.js, and without the frameworks.
    files: ['src/**'],
    rules: {
      'no-restricted-globals': ['error', 'process', 'Buffer'],
      '@typescript-eslint/no-restricted-imports': ['error', { patterns: [{ regex: '^[^.]', allowTypeImports: true }] }],
    },
  },
);
