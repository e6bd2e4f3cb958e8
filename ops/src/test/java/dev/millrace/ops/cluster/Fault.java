package dev.millrace.ops.cluster;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** What can go wrong in a cluster, and to whom. */
record Fault(Type type, Target target) {
    /** One of each sort, for every build. */
    static final List<Fault> DEFAULTS = List.of(
            new Fault(Type.RUBBISH, Target.VALIDATOR),
            new Fault(Type.LOST_TAIL, Target.BROKER),
            new Fault(Type.PAUSE, Target.VALIDATOR),
            new Fault(Type.SPLIT, Target.VALIDATOR),
            new Fault(Type.KILL_AND_CORRUPT, Target.SERVER));

    enum Target {
        BROKER,
        ALL_BROKERS,
        VALIDATOR,
        SERVER
    }

    enum Type {
        KILL,
        /** Its index or its state is gone when it starts again. */
        KILL_AND_DELETE,
        KILL_AND_CORRUPT,
        /** It is killed, and the second half of each partition of events is gone when it starts again. */
        LOST_TAIL,
        /** Likewise, but one bit in each is wrong. */
        FLIPPED_BIT,
        /** It runs on, and reaches clients, but no other process of the cluster. */
        SPLIT,
        /** A broker reaches the nodes, and so takes their writes, but no other broker. */
        SPLIT_FROM_BROKERS,
        PAUSE,
        FULL_DISK,
        /** Random bytes on the raw topic. */
        RUBBISH
    }

    /** From such as {@code VALIDATOR:SPLIT,BROKER:KILL}. */
    static List<Fault> named(String names) {
        return Stream.of(names.split(","))
                .map(name -> name.split(":"))
                .map(words -> new Fault(Type.valueOf(words[1]), Target.valueOf(words[0])))
                .toList();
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
        return switch (type) {
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT, LOST_TAIL, FLIPPED_BIT ->
                target == Target.ALL_BROKERS ? 3 : 1;
            case SPLIT, SPLIT_FROM_BROKERS, PAUSE, FULL_DISK, RUBBISH -> 0;
        };
    }

    @Override
    public String toString() {
        return target + ":" + type;
    }

    private static List<Fault> round() {
        List<Fault> round = new ArrayList<>(List.of(
                new Fault(Type.RUBBISH, Target.VALIDATOR),
                new Fault(Type.KILL, Target.ALL_BROKERS),
                new Fault(Type.SPLIT_FROM_BROKERS, Target.BROKER)));
        for (Target target : List.of(Target.BROKER, Target.ALL_BROKERS)) {
            round.addAll(List.of(new Fault(Type.LOST_TAIL, target), new Fault(Type.FLIPPED_BIT, target)));
        }
        for (Target target : List.of(Target.BROKER, Target.VALIDATOR, Target.SERVER)) {
            round.addAll(List.of(
                    new Fault(Type.PAUSE, target), new Fault(Type.FULL_DISK, target), new Fault(Type.SPLIT, target)));
            round.addAll(Collections.nCopies(target == Target.BROKER ? 4 : 5, new Fault(Type.KILL, target)));
            if (target != Target.BROKER) {
                round.addAll(Collections.nCopies(2, new Fault(Type.KILL_AND_DELETE, target)));
                round.addAll(Collections.nCopies(2, new Fault(Type.KILL_AND_CORRUPT, target)));
            }
        }
        return round;
    }
}
