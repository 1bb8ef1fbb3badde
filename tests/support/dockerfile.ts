import { cpSync, mkdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { DockerfileParser } from "dockerfile-ast";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { projectText, succeed } from "./deployment.ts";

/** npm as the user has set it up, without what the running `npm test` has added. */
export const NPM_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package|lifecycle|command|config_local_prefix)|NODE_ENV|VITEST)/.test(name),
    ),
  ),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
};

/** `.dockerignore` leaves out everything but the paths that it names. */
function copyContext(context) {
  const [everything, ...kept] = projectText(".dockerignore").match(/^[^#\n].*/gm);
  if (everything !== "*" || kept.some((line) => !/^![\w./-]+$/.test(line)))
    throw new Error("Cannot follow .dockerignore");
  for (const path of kept.map((line) => line.slice(1)))
    cpSync(join(PACKAGE_ROOT, path), join(context, path), { recursive: true });
}

/** Carries out the Dockerfile with a folder as the root of each stage, and answers with the stages by name. */
export async function buildStages(folder, onEnd) {
  const context = join(folder, "context");
  copyContext(context);
  const stages = {};
  let stage = {};
  for (const instruction of DockerfileParser.parse(
    projectText("deploy/docker/Dockerfile"),
  ).getInstructions()) {
    const keyword = instruction.getKeyword();
    const text = instruction.getArgumentsContent();
    if (keyword === "FROM") {
      const name = instruction.getBuildStage();
      stage = stages[name] = { root: join(folder, name), workdir: "/", env: {} };
    } else if (keyword === "WORKDIR") {
      stage.workdir = posix.resolve(stage.workdir, text);
      mkdirSync(join(stage.root, stage.workdir), { recursive: true });
    } else if (keyword === "COPY") {
      const from = stages[instruction.getFromFlag()?.getValue()]?.root ?? context;
      const sources = text.split(" ");
      const target = sources.pop();
      for (const source of sources) {
        const inFolder = target.endsWith("/") && statSync(join(from, source)).isFile();
        const to = posix.resolve(stage.workdir, target, inFolder ? posix.basename(source) : "");
        cpSync(join(from, source), join(stage.root, to), { recursive: true, verbatimSymlinks: true });
      }
    } else if (keyword === "RUN") {
      if (/(^|[\s=>])\//.test(text))
        throw new Error(`An absolute path would leave the scratch folder: ${text}`);
      await succeed(["sh", "-c", text], {
        cwd: join(stage.root, stage.workdir),
        env: { ...NPM_ENV, ...stage.env },
        onEnd,
      });
    } else if (keyword === "ENV") {
      for (const property of instruction.getProperties()) stage.env[property.getName()] = property.getValue();
    } else if (["ENTRYPOINT", "CMD", "HEALTHCHECK"].includes(keyword)) {
      // Only the exec form is JSON. The shell form would keep signals from the process.
      stage[keyword] = JSON.parse(text.replace(/^CMD /, ""));
    } else if (["ARG", "USER", "VOLUME", "EXPOSE"].includes(keyword)) stage[keyword] = text;
    else throw new Error(`Cannot follow ${keyword}`);
  }
  return stages;
}
