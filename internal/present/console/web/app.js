// The server holds the state, and this page only shows it, so a reload or a second tab changes nothing.
import { $, banner, call, fill } from "./dom.js";
import { listenTo, silence } from "./listen.js";
import { showSeating } from "./seating.js";
import * as views from "./views.js";

let rig, job = null, sessions = [], viewed, planned = 0;
const lost = "The console has lost its server. If the table is turning, use the emergency stop.";

function complain(message) {
  $("trouble").textContent = message;
  $("trouble").hidden = !message;
}

async function act(path, body = {}) {
  try {
    adopt(await call(path, body));
    complain("");
  } catch (error) {
    complain(error.name === "Error" ? error.message : lost);
  }
}

function chosen() {
  const { method, variant = "" } = rig.alternatives[$("method").selectedIndex];
  return { method, variant, revolution: $("turn").hidden ? "" : $("revolution").value };
}

async function plan() {
  const { method, variant } = chosen(), ticket = ++planned;
  $("turn").hidden = method === "tracked" || variant.endsWith("stepped");
  const result = await call(`api/plan?${new URLSearchParams(chosen())}`).catch(error => error);
  if (ticket !== planned) return;
  $("check").disabled = result instanceof Error;
  if (result instanceof Error) return $("plan").replaceChildren(banner("failed", "Not possible", [result]));
  $("revolution").placeholder = result.revolution_s ? `${Math.round(result.revolution_s)} s` : "";
  views.showPlan(result);
}

async function load() {
  [rig, sessions] = await Promise.all([call("api/rig"), call("api/sessions")]);
  document.title = `${rig.name} – hrtfrig`;
  $("rig").textContent = rig.name;
  $("simulated").hidden = !rig.simulated;
  if (!$("method").length) {
    $("method").append(...rig.alternatives.map(a =>
      new Option(views.methodName(a) + (a.recommended ? " (recommended)" : ""), "", false, views.methodName(a) === views.methodName(rig))));
  }
  $("calibrated").replaceChildren(views.calibrationState(rig));
  await plan();
  show();
}

function screen() {
  if (job?.running) {
    if (job.question) return "question";
    return job.progress.details && job.progress.state === "record" ? "guide" : "running";
  }
  const [name, id] = location.hash.slice(1).split("/");
  viewed = [job, ...sessions].find(s => s?.outcome && s.kind !== "calibration" && encodeURIComponent(s.id) === id);
  if (name === "session" && viewed) return "result";
  return ["sessions", "calibration"].includes(name) ? name : "measure";
}

function show() {
  if (!rig) return;
  const name = screen();
  document.querySelectorAll("main > section").forEach(section => { section.hidden = section.id !== name; });
  document.querySelector("nav").classList.toggle("busy", Boolean(job?.running));
  document.querySelectorAll("nav a").forEach(link => link.classList.toggle("here", link.hash === `#${name}`));
  listenTo(name === "result" ? viewed.id : undefined);
  ({
    question() {
      views.showQuestion(job);
      showSeating(job);
    },
    running: () => views.showRunning(job),
    guide: () => views.showGuide(job.progress),
    result: () => views.showResult(viewed),
    sessions: () => views.showSessions(sessions),
    calibration() {
      const broken = job?.kind === "calibration" && !job.outcome.stored && job.outcome;
      fill("last", [rig, broken], () => [broken ? banner("failed", "The calibration was broken off.", broken.findings) : views.calibrationState(rig)]);
      views.frame("fitness", rig.calibrated && `calibration?of=${job?.id ?? ""}`);
    },
  })[name]?.();
}

// adopt takes the server's state, and turns to the outcome of a job that has just ended.
function adopt(state) {
  const ended = state && !state.running && job?.running;
  job = state;
  if (job?.running && location.hash !== "#running") location.hash = "#running";
  if (job && !job.running && location.hash === "#running") {
    location.hash = job.kind === "session" ? `#session/${encodeURIComponent(job.id)}` : "#calibration";
  }
  if (ended) load().catch(() => complain(lost));
  show();
}

async function poll() {
  try {
    adopt(await call("api/state"));
    if (!rig) await load();
    if ($("trouble").textContent === lost) complain("");
  } catch (error) {
    complain(error.name === "Error" ? error.message : lost);
  }
  setTimeout(poll, job?.running ? 80 : 400);
}

function stop() {
  act("api/stop");
  silence();
}

// STOP acts as the button goes down, and on a key whatever has the focus.
$("stop").onpointerdown = $("stop").onclick = $("cancel").onclick = stop;
addEventListener("keydown", event => {
  if (event.key === "Escape" || event.key === " " && job?.running) {
    event.preventDefault();
    stop();
  }
}, true);

$("take").onsubmit = event => {
  event.preventDefault();
  act("api/measure", { subject: $("subject").value, note: $("note").value, ...chosen() });
};
$("method").onchange = () => { $("revolution").value = ""; plan(); };
$("revolution").oninput = plan;
$("confirm").onclick = event => {
  $("confirm").blur();
  if (event.detail < 2) act("api/confirm", { id: job.id, step: job.step });
};
$("again").onclick = () => act("api/listen", { id: job.id, step: job.step });
$("repeat").onclick = () => act("api/measure", viewed.take);
$("next").onclick = () => { $("subject").value = $("note").value = ""; location.hash = "#measure"; };
$("calibrate").onclick = () => act("api/calibrate");
$("fullscreen").onclick = () => document.documentElement.requestFullscreen();
addEventListener("hashchange", () => { scrollTo(0, 0); show(); });
if (location.search) history.replaceState(null, "", location.pathname + location.hash); // the token
poll();
