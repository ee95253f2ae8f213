const P = "pointer", B = "buffer", I = "i32", N = "usize", V = "void";

function fn<R extends Deno.NativeResultType, A extends Deno.NativeType[]>(
  result: R,
  ...parameters: A
): { result: R; parameters: A } {
  return { result, parameters };
}

/** Marks a call that waits, for Deno to run on another thread. */
const nonblocking = true as const;

/** The C declarations of what `librdkafka.ts` calls, as in rdkafka.h. */
export const SYMBOLS = {
  rd_kafka_version: fn(I),
  rd_kafka_err2str: fn(P, I),
  rd_kafka_last_error: fn(I),
  rd_kafka_conf_new: fn(P),
  rd_kafka_conf_set: fn(I, P, B, B, B, N),
  rd_kafka_conf_set_events: fn(V, P, I),
  rd_kafka_conf_destroy: fn(V, P),
  rd_kafka_new: { ...fn(P, I, P, B, N), nonblocking },
  rd_kafka_destroy_flags: { ...fn(V, P, I), nonblocking },
  rd_kafka_set_log_queue: fn(I, P, P),
  rd_kafka_poll_set_consumer: fn(I, P),
  rd_kafka_queue_get_main: fn(P, P),
  rd_kafka_queue_get_consumer: fn(P, P),
  rd_kafka_queue_io_event_enable: fn(V, P, I, B, N),
  rd_kafka_queue_length: fn(N, P),
  rd_kafka_queue_poll: fn(P, P, I),
  rd_kafka_queue_destroy: fn(V, P),
  rd_kafka_event_type: fn(I, P),
  rd_kafka_event_message_next: fn(P, P),
  rd_kafka_event_error: fn(I, P),
  rd_kafka_event_error_string: fn(P, P),
  rd_kafka_event_error_is_fatal: fn(I, P),
  rd_kafka_event_topic_partition: fn(P, P),
  rd_kafka_event_log: fn(I, P, B, B, B),
  rd_kafka_event_destroy: fn(V, P),
  rd_kafka_default_topic_conf_dup: fn(P, P),
  rd_kafka_topic_conf_set: fn(I, P, B, B, B, N),
  rd_kafka_topic_new: fn(P, P, B, P),
  rd_kafka_topic_name: fn(P, P),
  rd_kafka_topic_destroy: fn(V, P),
  rd_kafka_produce: fn(I, P, I, I, B, N, B, N, N),
  rd_kafka_outq_len: fn(I, P),
  rd_kafka_metadata: { ...fn(I, P, I, P, B, I), nonblocking },
  rd_kafka_metadata_destroy: fn(V, P),
  rd_kafka_topic_partition_list_new: fn(P, I),
  rd_kafka_topic_partition_list_add: fn(P, P, B, I),
  rd_kafka_topic_partition_list_set_offset: fn(I, P, B, I, "i64"),
  rd_kafka_topic_partition_list_destroy: fn(V, P),
  rd_kafka_topic_partition_destroy: fn(V, P),
  rd_kafka_offsets_for_times: { ...fn(I, P, P, I), nonblocking },
  rd_kafka_assign: { ...fn(I, P, P), nonblocking },
  rd_kafka_NewTopic_new: fn(P, B, I, I, B, N),
  rd_kafka_NewTopic_set_config: fn(I, P, B, B),
  rd_kafka_NewTopic_destroy: fn(V, P),
  rd_kafka_CreateTopics: fn(V, P, B, N, P, P),
  rd_kafka_CreateTopics_result_topics: fn(P, P, B),
  rd_kafka_topic_result_name: fn(P, P),
  rd_kafka_topic_result_error: fn(I, P),
  rd_kafka_topic_result_error_string: fn(P, P),
  // From the C library, which the loader finds through librdkafka.
  dlopen: fn(P, B, I),
  eventfd: fn(I, I, I),
  read: { ...fn("isize", I, B, N), nonblocking },
  write: fn("isize", I, B, N),
  close: fn(I, I),
};
