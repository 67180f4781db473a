import js from "@eslint/js";

const WRITES_MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "write"];

export default [
  js.configs.recommended,
  {
    languageOptions: { sourceType: "script" },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-restricted-properties": [
        "error",
        ...WRITES_MARKUP.map((property) => ({ property, message: "Users' text must stay text." })),
      ],
      // The type checker knows the browser's names.
      "no-undef": "off",
      "prefer-const": "error",
    },
  },
];
