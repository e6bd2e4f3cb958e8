package dev.millrace.ops.cluster;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** What can go wrong in a cluster, and to whom. */
record Fault(Harm harm, Target target) {
    /** One of each sort, for every build. */
    static final List<Fault> FEW = List.of(
            new Fault(Harm.RUBBISH, Target.VALIDATOR),
            new Fault(Harm.KILL, Target.BROKER),
            new Fault(Harm.PAUSE, Target.VALIDATOR),
            new Fault(Harm.KILL_AND_CORRUPT, Target.SERVER));

    enum Target {
        BROKER,
        ALL_BROKERS,
        VALIDATOR,
        SERVER
    }

    enum Harm {
        KILL,
        /** Its index or its state is gone when it starts again. */
        KILL_AND_DELETE,
        KILL_AND_CORRUPT,
        PAUSE,
        FULL_DISK,
        /** Random bytes on the raw topic. */
        RUBBISH
    }

    /** Rounds of every fault, kills more often than the others, each round shuffled, until there are enough kills. */
    static List<Fault> until(int kills, Random random) {
        List<Fault> faults = new ArrayList<>();
        while (faults.stream().mapToInt(Fault::kills).sum() < kills) {
            List<Fault> round = round();
            Collections.shuffle(round, random);
            faults.addAll(round);
        }
        return faults;
    }

    /** How many processes it kills without warning. */
    int kills() {
        return switch (harm) {
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT -> target == Target.ALL_BROKERS ? 3 : 1;
            case PAUSE, FULL_DISK, RUBBISH -> 0;
        };
    }

    @Override
    public String toString() {
        return target + " " + harm;
    }

    private static List<Fault> round() {
        List<Fault> round = new ArrayList<>(
                List.of(new Fault(Harm.RUBBISH, Target.VALIDATOR), new Fault(Harm.KILL, Target.ALL_BROKERS)));
        for (Target target : List.of(Target.BROKER, Target.VALIDATOR, Target.SERVER)) {
            round.addAll(List.of(new Fault(Harm.PAUSE, target), new Fault(Harm.FULL_DISK, target)));
            round.addAll(Collections.nCopies(target == Target.BROKER ? 4 : 5, new Fault(Harm.KILL, target)));
            if (target != Target.BROKER) {
                round.addAll(Collections.nCopies(2, new Fault(Harm.KILL_AND_DELETE, target)));
                round.addAll(Collections.nCopies(2, new Fault(Harm.KILL_AND_CORRUPT, target)));
            }
        }
        return round;
    }
}
