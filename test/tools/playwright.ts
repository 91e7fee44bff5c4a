// Only a file in this folder can import its packages by name.
export { chromium, type Page } from "playwright-core";
