// A one-node Slurm of our own, on loopback and in a temporary folder.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from './ports.js';

/** The first truthy value of `look`. */
export async function until(look, what) {
  for (let tries = 0; tries < 1200; tries++) {
    const found = look();
    if (found) return found;
    await sleep(50);
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** Until `stop`, Slurm's commands in this process and its children talk to this cluster. */
export async function startSlurm({ maxArraySize, cpus }) {
  const home = mkdtempSync(join(tmpdir(), 'holonom-slurm-'));
  const [controller, node] = await freePorts(2);
  const { username } = userInfo();
  for (const name of ['state', 'spool']) mkdirSync(join(home, name));
  const conf = join(home, 'slurm.conf');
  writeFileSync(
    conf,
    `ClusterName=test
SlurmctldHost=${hostname().split('.')[0]}(127.0.0.1)
SlurmctldPort=${controller}
SlurmdPort=${node}
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=${maxArraySize}
StateSaveLocation=${home}/state
SlurmdSpoolDir=${home}/spool
SlurmctldPidFile=${home}/slurmctld.pid
SlurmdPidFile=${home}/slurmd.pid
SlurmctldLogFile=${home}/slurmctld.log
SlurmdLogFile=${home}/slurmd.log
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=${cpus}
PartitionName=main Nodes=node Default=YES State=UP
PartitionName=brief Nodes=node MaxTime=1 State=UP
`,
  );
  const before = process.env.SLURM_CONF;
  process.env.SLURM_CONF = conf;
  const run = (name, ...args) => execFileSync(name, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
  const daemons = [];
  const stop = async () => {
    for (const daemon of daemons) if (daemon.exitCode === null && daemon.kill()) await once(daemon, 'exit');
    if (before === undefined) delete process.env.SLURM_CONF;
    else process.env.SLURM_CONF = before;
    rmSync(home, { recursive: true, force: true });
  };
  try {
    for (const [name, ...args] of [['slurmctld'], ['slurmd', '-N', 'node']]) {
      daemons.push(spawn(`/usr/sbin/${name}`, ['-D', ...args], { stdio: 'ignore' }));
      await once(daemons.at(-1), 'spawn');
    }
    await until(() => {
      const dead = daemons.findIndex(({ exitCode }) => exitCode !== null);
      if (dead >= 0) throw new Error(readFileSync(join(home, dead ? 'slurmd.log' : 'slurmctld.log'), 'utf8'));
      return run('sinfo', '--noheader', '--partition=main', '--format=%T') === 'idle';
    }, 'the node');
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    run,
    async stop() {
      try {
        run('scancel', `--user=${username}`);
        await until(() => run('squeue', '--noheader') === '', 'the jobs to end');
      } finally {
        await stop();
      }
    },
  };
}
