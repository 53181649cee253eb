import { $, banner, element, facts, fill, signs, spoken } from "./dom.js";

const states = {
  idle: "Starting", calibrate: "Calibrating", check: "Checking the rig", confirm: "Starting", home: "Going to the start",
  "run-up": "Running up: keep still", record: "Recording: keep still", "run-down": "Running down: keep still",
  return: "Unwinding the cables", identify: "Computing", export: "Writing the files", done: "Done", aborted: "Stopping",
};

const headlines = {
  good: "Good. The person may step down.",
  doubtful: "Doubtful. Read this before the person steps down.",
  failed: "Failed. Measure again.",
};

export const methodName = plan => [plan.method, plan.variant].filter(Boolean).join(", ");

export function showPlan(plan) {
  const [level, words] = plan.predicted_inaudible ? ["good", "Inaudible error"] : ["doubtful", "The error may be audible"];
  $("plan").replaceChildren(banner(level, words), facts([
    ["In all", spoken(plan.duration_s)],
    ["Keeping still", plan.method !== "tracked" && spoken(plan.sound_s)],
    ["Shortest sound turn", plan.shortest_turn_s && spoken(Math.ceil(plan.shortest_turn_s))],
    ["Error", `${plan.predicted_nmse_db.toFixed(0)} dB NMSE`],
    ["Directions", String(plan.directions)],
    ["Disk space", `${Math.ceil(plan.disk_bytes / 1e6)} MB`],
  ]));
}

export function calibrationState(rig) {
  if (!rig.calibrated) {
    return rig.simulated ? element("p", "quiet", "There is no calibration yet. A simulated session makes its own.") : banner("failed", "Not calibrated");
  }
  const date = `Calibrated on ${new Date(rig.calibrated).toLocaleDateString()}`;
  const levels = (rig.calibration_findings ?? []).map(f => f.level);
  const worst = ["failed", "doubtful"].find(level => levels.includes(level));
  return worst ? banner(worst, date, rig.calibration_findings) : element("p", "quiet", date + ".");
}

export function showQuestion(job) {
  const c = job.progress.state === "confirm" ? job.checkup : undefined;
  fill("checkup", [job.id, c], () => !c ? [] : [
    banner(c.verdict, c.verdict === "good" ? "The rig has passed its check." : "The check has doubts.",
      c.findings.filter(f => f.code !== "seating" || f.level !== "good")), // the picture tells that
    facts([
      ["Subject", job.take.subject],
      ["Method", methodName(c.plan)],
      ["Sound for", spoken(c.plan.sound_s)],
      ["Loudspeakers heard", c.sound && `${c.sound.loudspeakers.filter(l => l.heard).length} of ${c.sound.loudspeakers.length}`],
      ["Headroom", c.sound && `${(-c.sound.peak_db[0]).toFixed(0)} dB left, ${(-c.sound.peak_db[1]).toFixed(0)} dB right`],
      ["Predicted error", c.sound?.prediction && `${c.sound.prediction.nmse_db.toFixed(0)} dB NMSE`],
      ["Exposure", c.exposure && `${c.exposure.laeq_db.toFixed(0)} dB(A), ${(100 * c.exposure.daily_dose).toPrecision(2)} % of a daily dose`],
    ]),
  ]);
  const calibrating = job.kind === "calibration";
  fill("steps", [job.id, job.asked], () => calibrating ? job.asked.map(text => element("li", "", `${text} ✓`)) : []);
  $("asked").textContent = (calibrating ? `Step ${job.step}: ` : "") + job.question;
  $("confirm").textContent = c ? "Start" : "Continue";
}

const warnings = p => (p.warnings ?? []).map(f => banner(f.level, "Warning", [f]));

export function showRunning(job) {
  const p = job.progress, session = job.kind === "session", left = Math.ceil(p.seconds_left);
  $("state").textContent = p.state === "return" && p.hint ? "Turning back: keep still" : states[p.state] ?? p.state;
  $("arc").setAttribute("stroke-dasharray", `${p.done} 1`);
  $("table").setAttribute("transform", `rotate(${-p.angle_deg})`);
  $("angle").textContent = p.state !== "return" && p.hint || (session ? `${Math.round(p.angle_deg) + 0}°` : "Listening");
  $("clock").hidden = !session;
  $("left").textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  p.levels_db.forEach((level, ear) => {
    $(`level${ear}`).value = level;
    $(`decibels${ear}`).textContent = level < -99 ? "–" : `${level.toFixed(0)} dB`;
  });
  $("who").textContent = session ? job.take.subject && `Subject ${job.take.subject}` : "Keep the room quiet.";
  fill("warnings", p.warnings, () => warnings(p));
}

// The map shows where the head points, which is opposite to where it hears the loudspeaker.
export function showGuide(p) {
  const view = p.details, { width, height } = $("map"), pen = $("map").getContext("2d");
  const reach = 65, cell = 180 / view.map.length;
  const x = azimuth => (azimuth + 180) / 360 * width, y = elevation => (elevation + reach) / (2 * reach) * height;
  pen.clearRect(0, 0, width, height);
  view.map.forEach((row, r) => [...row].forEach((mark, c) => {
    pen.fillStyle = mark === "#" ? "#2b8fd0" : "#28343f";
    pen.fillRect(x(180 - cell * (c + 0.5)) + 1, y(90 - cell * (r + 0.5)) + 1, x(cell - 180) - 2, y(cell - reach) - 2);
  }));
  const circle = (at, radius) => { pen.beginPath(); pen.arc(x(at[0]), y(at[1]), radius, 0, 2 * Math.PI); };
  circle(view.target_deg, 26);
  Object.assign(pen, { strokeStyle: "#ffa726", lineWidth: 8, fillStyle: "#fff" });
  pen.stroke();
  circle(view.at_deg, 14);
  pen.fill();
  $("advice").textContent = view.advice;
  $("covered").textContent = `${Math.floor(100 * view.share)} of ${Math.round(100 * view.goal)} %`;
  fill("alerts", p.warnings, () => warnings(p));
}

// The page shows the verdict already.
$("report").onload = () => $("report").contentDocument.querySelector("#verdict")?.remove();

export function frame(id, address) {
  $(id).hidden = !address;
  if (address && $(id).getAttribute("src") !== address) $(id).setAttribute("src", address);
}

export function showResult({ id, take, outcome }) {
  const files = `sessions/${encodeURIComponent(id)}/`;
  const moving = outcome.findings.some(f => /EMERGENCY STOP|BY HAND/.test(f.message));
  fill("verdict", [id, outcome], () => [
    banner(outcome.verdict, moving ? "The table may still be turning!" : headlines[outcome.verdict], outcome.findings),
    element("p", "quiet", take.subject ? `Subject ${take.subject}` : ""),
  ]);
  Object.assign($("download"), { hidden: !outcome.responses, href: files + "hrir.sofa" });
  Object.assign($("open"), { hidden: !outcome.stored, href: files + "report.html" });
  $("listen").hidden = !outcome.responses;
  frame("report", outcome.stored && files + "report.html");
}

export function showSessions(sessions) {
  fill("list", sessions, () => !sessions.length ? [element("p", "quiet", "There are none yet.")] : sessions.map(s => {
    const level = s.outcome?.verdict;
    const entry = element(level ? "a" : "div", "entry",
      element("span", "", new Date(s.date).toLocaleString([], { dateStyle: "short", timeStyle: "short" })),
      element("b", "", s.take.subject || "–"), element("span", "", s.take.method),
      element("span", `mark ${level ?? ""}`, level ? `${signs[level]} ${level}` : "no result"));
    entry.href = `#session/${encodeURIComponent(s.id)}`;
    return entry;
  }));
}
