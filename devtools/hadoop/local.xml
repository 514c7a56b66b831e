<?xml version="1.0"?>
<!-- Installed as etc/local/mapred-site.xml. The local job runner and file:/// are Hadoop's defaults. -->
<configuration>
  <property><name>mapreduce.client.completion.pollinterval</name><value>50</value></property>
  <property><name>mapreduce.client.progressmonitor.pollinterval</name><value>50</value></property>
  <property><name>mapreduce.local.map.tasks.maximum</name><value>2</value></property>
  <property><name>mapreduce.local.reduce.tasks.maximum</name><value>2</value></property>
  <property><name>mapreduce.jobtracker.staging.root.dir</name><value>${hadoop.tmp.dir}/staging</value></property>
</configuration>
