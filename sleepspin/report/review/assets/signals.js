// The EEG and its sigma band in µV, decoded from the page when they are shown.

const EPOCH_SAMPLES = EPOCH * night.rate;
// A page with its margins touches three epochs at most.
const MOST_DECODED_EPOCHS = 8;
/** @type {Map<number, DataView>} */
const decodedEpochs = new Map();

/** @param {number} index */
function decodedEpoch(index) {
  const known = decodedEpochs.get(index);
  if (known) return known;
  const text = atob(document.getElementById(`eeg-${index}`)?.textContent ?? "");
  const bytes = new Uint8Array(2 * EPOCH_SAMPLES * night.channels.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  if (decodedEpochs.size >= MOST_DECODED_EPOCHS) decodedEpochs.delete([...decodedEpochs.keys()][0]);
  const decoded = new DataView(bytes.buffer);
  decodedEpochs.set(index, decoded);
  return decoded;
}

// Sample n lies at n / rate seconds. Outside the recording the values are 0.
/** @type {(channel: string, first: number, count: number) => Float32Array} */
function eegSamples(channel, first, count) {
  const values = new Float32Array(count);
  const offset = night.channels.indexOf(channel) * EPOCH_SAMPLES;
  for (let at = 0; at < count; at++) {
    const index = Math.floor((first + at) / EPOCH_SAMPLES);
    const place = offset + first + at - index * EPOCH_SAMPLES;
    values[at] = decodedEpoch(index).getInt16(2 * place, true) * night.stepMicrovolts;
  }
  return values;
}

/** @type {(channel: string, first: number, count: number) => Float32Array} */
function sigmaSamples(channel, first, count) {
  const kernel = night.sigmaKernel;
  const reach = (kernel.length - 1) / 2;
  const eeg = eegSamples(channel, first - reach, count + 2 * reach);
  const values = new Float32Array(count);
  for (let at = 0; at < count; at++) {
    let sum = 0;
    for (let tap = 0; tap < kernel.length; tap++) sum += kernel[tap] * eeg[at + tap];
    values[at] = sum;
  }
  return values;
}
