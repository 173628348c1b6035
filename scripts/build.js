// @ts-check
import { build } from "./npm_build.js";

await build();
