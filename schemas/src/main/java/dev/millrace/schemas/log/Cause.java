package dev.millrace.schemas.log;

/** Why an event was erased. The constants' names are persisted. */
public enum Cause {
    /** By a kind 5. */
    DELETED,
    /** By a kind 62. */
    VANISHED,
    EXPIRED,
    /** By the operator. */
    MODERATED,
    RETENTION
}
