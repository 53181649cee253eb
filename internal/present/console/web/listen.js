// Plays noise through a session's responses. Each new direction gets its own convolver, and the
// outputs are cross-faded, so that dragging does not click.
import { $, call } from "./dom.js";

let session, audio, source, voice, busy = false, stale = false, azimuth = 0;

function bursts() {
  const buffer = audio.createBuffer(1, 2 * audio.sampleRate, audio.sampleRate), samples = buffer.getChannelData(0);
  for (let k = 0, low = 0; k < samples.length; k++) {
    const white = 2 * Math.random() - 1;
    low += 0.1 * (white - low);
    samples[k] = 0.03 * (white + 4 * low) * Math.min(1, 4 * Math.max(0, Math.sin(8 * Math.PI * k / audio.sampleRate)));
  }
  return new AudioBufferSourceNode(audio, { buffer, loop: true });
}

function sound({ ears, sample_rate_hz: sampleRate }) {
  if (!audio) {
    audio = new AudioContext({ sampleRate });
    source = bursts();
    source.start();
  }
  const buffer = audio.createBuffer(2, ears[0].length, sampleRate);
  ears.forEach((taps, ear) => buffer.copyToChannel(Float32Array.from(taps), ear));
  const old = voice, from = source;
  voice = { filter: new ConvolverNode(audio, { buffer, disableNormalization: true }), fader: new GainNode(audio, { gain: 0 }) };
  source.connect(voice.filter).connect(voice.fader).connect(audio.destination);
  voice.fader.gain.setTargetAtTime(1, audio.currentTime + 0.01, 0.008);
  old?.fader.gain.setTargetAtTime(0, audio.currentTime + 0.01, 0.008);
  if (old) setTimeout(() => { from.disconnect(old.filter); old.fader.disconnect(); }, 200);
}

const playing = () => $("play").textContent === "Pause";

async function move() {
  const elevation = $("elevation").value, place = `Azimuth ${azimuth}°, elevation ${elevation}°`;
  $("sound").setAttribute("transform", `rotate(${-azimuth})`);
  $("direction").textContent = place;
  if (!playing() || (stale = busy)) return;
  busy = true;
  try {
    const responses = await call(`api/sessions/${encodeURIComponent(session)}/hrir?azimuth=${azimuth}&elevation=${elevation}`);
    if (playing()) sound(responses);
    if (!responses.measured) $("direction").textContent = `${place}: not measured, so the nearest direction plays`;
  } catch (error) {
    $("direction").textContent = error.message;
  }
  busy = false;
  if (stale) move();
}

export function silence() {
  audio?.close();
  audio = voice = undefined;
  $("play").textContent = "Play";
}

// listenTo chooses the session, or none.
export function listenTo(id) {
  if (id === session) return;
  session = id;
  silence();
  move();
}

$("play").onclick = () => {
  if (playing()) return silence();
  $("play").textContent = "Pause";
  move();
};
$("elevation").oninput = move;
$("stage").onpointerdown = $("stage").onpointermove = event => {
  if (!event.buttons) return;
  const box = $("stage").getBoundingClientRect();
  azimuth = Math.round(Math.atan2(box.left + box.width / 2 - event.clientX, box.top + box.height / 2 - event.clientY) * 180 / Math.PI) + 0;
  move();
};
