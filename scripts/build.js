// @ts-check
import { build } from "./tools.js";

build();
