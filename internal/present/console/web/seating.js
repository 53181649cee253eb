import { $, banner, fill } from "./dom.js";

const axes = { yaw_deg: "turn", roll_deg: "tilt", up_m: "height", front_m: "place front to back", left_m: "place from side to side" };

// The drawn head is 76 units wide and a real one 15 cm. A head beyond the picture stays at its edge.
const drawn = (metres = 0) => Math.max(-60, Math.min(60, 500 * metres));

// showSeating draws the head as it is heard, over a dashed one that sits well. In both views the person's left is on the left.
export function showSeating(job) {
  $("seating").hidden = job.progress.state !== "confirm";
  if ($("seating").hidden) return;
  const s = job.checkup.sound.seating, within = s?.advice.length === 0;
  fill("cures", s?.advice, () => [
    !s ? banner("doubtful", "The seating cannot be heard. Judge it by eye.")
      : within ? banner("good", "Seated within bounds.")
        : banner("doubtful", "Tell the person:", s.advice.map(message => ({ message }))),
  ]);
  $("views").hidden = $("unheard").hidden = !s;
  $("views").classList.toggle("within", within);
  if (s) {
    $("above").style.transform = `translate(${-drawn(s.left_m)}px, ${-drawn(s.front_m)}px) rotate(${-(s.yaw_deg ?? 0)}deg)`;
    $("behind").style.transform = `translate(${-drawn(s.left_m)}px, ${-drawn(s.up_m)}px) rotate(${s.roll_deg ?? 0}deg)`;
    const unheard = Object.keys(axes).filter(key => !(key in s)).map(key => axes[key]);
    $("unheard").textContent = `Not heard, so judge by eye: ${["the nose up or down", ...unheard].join("; ")}.`;
  }
  $("hearing").textContent = job.refusal ? `No more sound: ${job.refusal}.` : job.listening ? "Listening…" : "Not listening.";
  $("again").disabled = job.listening || Boolean(job.refusal);
}
