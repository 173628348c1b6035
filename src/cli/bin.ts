#!/usr/bin/env node
// The npm bin. A launcher may load it in a way that hides that it is the entry point.
import { run } from "./run.ts";

run();
