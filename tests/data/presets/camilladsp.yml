---
title: Living room
devices:
  samplerate: 44100
  chunksize: 1024
  capture: {type: Stdin, channels: 2, format: S16LE}
  playback: {type: Stdout, channels: 2, format: S16LE}
mixers:
  straight:
    channels: {in: 2, out: 2}
    mapping:
      - {dest: 0, sources: [{channel: 0, gain: 0, inverted: false}]}
      - {dest: 1, sources: [{channel: 1, gain: 1, scale: linear}]}
filters:
  level:
    type: Gain
    parameters: {gain: -4.5}
  mode: &mode
    type: Biquad
    parameters:
      type: Peaking
      freq: 47.3
      gain: -7.5
      q: 4.2
  mode again: *mode
  air_44100:
    type: Biquad
    parameters: {type: Highshelf, freq: 8e3, gain: -1.5, slope: 6}
  rumble:
    type: BiquadCombo
    parameters: {type: ButterworthHighpass, freq: 25, order: 3}
  reverb:
    type: Conv
    parameters: {type: Wav, filename: hall.wav}
pipeline:
  - type: Mixer
    name: straight
  - type: Filter
    names: [level, rumble]
  - type: Filter
    channels: [1]
    names:
      - mode again
      - air_$samplerate$
  - type: Filter
    bypassed: true
    names: [reverb]
